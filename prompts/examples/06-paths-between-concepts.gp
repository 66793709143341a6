-- Exploration: Paths between concepts
-- Description: How two concepts are connected: the shortest routes of up to four links.
-- Author: system

@param start: string = "Machine Learning" -- One concept's exact label
@param end: string = "Neural Networks" -- The other's

-- Step 1: Find the three shortest connections, with ties by name
! MATCH p = (a:Concept {label: $start})-[*1..4]-(b:Concept {label: $end})
  WHERE all(n IN nodes(p) WHERE n:Concept)
  RETURN p
  ORDER BY length(p), [r IN relationships(p) | startNode(r).label + type(r) + endNode(r).label] LIMIT 3;
