-- Exploration: Evidence for a concept
-- Description: The quotes that a concept rests on, each with its document and paragraph.
-- Author: system

@param concept: string = "Neural Networks" -- The concept's exact label

-- Step 1: Find the concept
! MATCH (c:Concept {label: $concept}) RETURN c;

-- Step 2: Cite its sources
+ MATCH (c)-[:EVIDENCED_BY]->(i:Instance)-[:FROM_SOURCE]->(s:Source)
  WHERE c.concept_id IN $W_IDS
  RETURN i.quote AS quote, s.document AS document, s.paragraph AS paragraph
  ORDER BY document, paragraph;
