-- Exploration: Disputed
-- Description: The facts that one party calls true and another false.

-- Step 1: What is asserted true
+ @api /quads/match {"p": "ex:assertedTrueBy", "g": "*", "nodes": "subjects"};

-- Step 2: Keep what is also asserted false
& @api /quads/match {"p": "ex:assertedFalseBy", "g": "*", "nodes": "subjects"};
