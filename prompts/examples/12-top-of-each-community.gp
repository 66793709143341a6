-- Exploration: Top concept of each community
-- Description: The clusters among the concepts, each shown by its member with the highest PageRank.
-- Author: system

@param min_size: integer = 3 -- The fewest members that count as a community

-- Step 1: Find the communities
+ @api /graph/groups {"method": "louvain", "within": "(:Concept)", "min_size": "$min_size"};

-- Step 2: Score their members
& @api /graph/rank {"metric": "pagerank", "within": "$W_IDS", "direction": "undirected"};

-- Step 3: Keep the best of each
= MATCH (c:Concept) WHERE c.concept_id IN $W_IDS
  WITH c, $W_SCORES[c.concept_id] AS scores ORDER BY scores.pagerank DESC, c.concept_id
  WITH scores.group AS community, scores.group_size AS size, collect(c)[0] AS top
  RETURN community, size, top ORDER BY community;
