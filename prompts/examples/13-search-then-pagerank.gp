-- Exploration: Retrieve by personalised PageRank
-- Description: The concepts that matter most to a question: its best matches, and what a walk from them keeps meeting.
-- Author: system

@param question: string = "why a model fails on new data" -- What to retrieve context for
@param top: integer = 12 -- How many concepts to return

-- Step 1: Find the concepts that the question is about
! @api /search/concepts {"query": "$question", "limit": 3};

-- Step 2: Rank all concepts by their nearness to those
= @api /graph/rank {"metric": "pagerank", "seeds": "$W_IDS", "within": "(:Concept)", "direction": "undirected", "top_k": "$top"};

-- Step 3: Add the links among them
? MATCH (a)-[r]->(b) WHERE a.concept_id IN $W_IDS AND b.concept_id IN $W_IDS RETURN a, r, b;
