-- Exploration: Impact analysis
-- Description: Everything that depends on a concept, directly or through others, nearest first.
-- Author: system

@param concept: string = "Loss function" -- The label of the concept that would go

-- Step 1: Follow REQUIRES backwards, to any depth
! @api /graph/reach {"from": "(:Concept {label: $concept})", "edges": ["REQUIRES"], "direction": "in", "include_start": true};

-- Step 2: Add the dependencies among them
? MATCH (a)-[r:REQUIRES]->(b) WHERE a.concept_id IN $W_IDS AND b.concept_id IN $W_IDS RETURN a, r, b;
