-- Exploration: Search and expand
-- Description: Concepts that are near a question in meaning, with what they lead to.
-- Author: system

@param question: string = "how do replicas agree on a value" -- Any words
@param seeds: number = 3 -- How many concepts to start from

-- Step 1: Search by meaning
! @api /search/concepts {"query": "$question", "limit": "$seeds"};

-- Step 2: Follow their outgoing links
+ MATCH (c)-[r]->(n:Concept) WHERE c.concept_id IN $W_IDS RETURN c, r, n;
