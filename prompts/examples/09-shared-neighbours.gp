-- Exploration: Shared neighbours
-- Description: What two concepts have in common: those within two links of both.
-- Author: system

@param first: string = "Machine Learning" -- One concept's exact label
@param second: string = "Neural Networks" -- The other's

-- Step 1: Take what is near the first
! MATCH (:Concept {label: $first})-[*1..2]-(n:Concept) RETURN n;

-- Step 2: Keep what is also near the second
& MATCH (:Concept {label: $second})-[*1..2]-(n:Concept) RETURN n;

-- Step 3: Leave out the two themselves
- MATCH (n:Concept) WHERE n.label IN [$first, $second] RETURN n;
