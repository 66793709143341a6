-- Exploration: Contested claims
-- Description: Weakly grounded claims, with what contradicts or refutes them.
-- Author: system

@param below: number = 0.2 -- The grounding under which a claim counts as contested

-- Step 1: Find disputed claims
! MATCH (c:Concept) WHERE c.grounding_strength < $below RETURN c ORDER BY c.grounding_strength;

-- Step 2: Add what speaks against them
? MATCH (n:Concept)-[r:CONTRADICTS|REFUTES]->(c) WHERE c.concept_id IN $W_IDS RETURN n, r, c;
