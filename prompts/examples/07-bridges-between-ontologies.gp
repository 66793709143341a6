-- Exploration: Bridges between ontologies
-- Description: The links that cross from one field to another, and how many join each pair of fields.
-- Author: system

-- Step 1: Find the links across ontologies
! MATCH (a:Concept)-[r]->(b:Concept) WHERE a.ontology <> b.ontology RETURN a, r, b;

-- Step 2: Count them for each pair
+ MATCH (a:Concept)-->(b:Concept) WHERE a.ontology <> b.ontology
  RETURN a.ontology AS source, b.ontology AS target, count(*) AS links ORDER BY links DESC, source, target;
