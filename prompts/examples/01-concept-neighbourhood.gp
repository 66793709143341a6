-- Exploration: Concept neighbourhood
-- Description: A concept with the concepts that are directly linked to it, and those links.
-- Author: system

@param concept: string = "Machine Learning" -- The concept's exact label

-- Step 1: Find the concept
! MATCH (c:Concept {label: $concept}) RETURN c;

-- Step 2: Add its neighbours
+ MATCH (c)-[r]-(n:Concept) WHERE c.concept_id IN $W_IDS RETURN c, r, n;
