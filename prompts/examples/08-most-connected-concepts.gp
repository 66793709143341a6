-- Exploration: Most connected concepts
-- Description: The hubs: a ranking of concepts by their number of links, and the links among the top ones.
-- Author: system

@param top: number = 10 -- How many to rank

-- Step 1: Rank by degree
+ MATCH (c:Concept)--(:Concept)
  WITH c, count(*) AS degree
  RETURN c, c.label AS label, degree ORDER BY degree DESC, label LIMIT $top;

-- Step 2: Add the links among them
? MATCH (a)-[r]->(b) WHERE a.concept_id IN $W_IDS AND b.concept_id IN $W_IDS RETURN a, r, b;
