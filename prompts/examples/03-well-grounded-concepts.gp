-- Exploration: Well-grounded concepts
-- Description: The concepts of one ontology that are supported and hardly contradicted.
-- Author: system

@param ontology: string = "Organizations" -- The ontology's name
@param least: number = 0.8 -- The least grounding, from -1 to 1

-- Step 1: Take the ontology's concepts
! MATCH (c:Concept {ontology: $ontology}) RETURN c;

-- Step 2: Keep the strongly supported ones
& MATCH (c:Concept) WHERE c.grounding_strength >= $least RETURN c;
