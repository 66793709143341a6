-- Exploration: Asserted by
-- Description: The facts that someone marked as true.

@param who: string = "ex:linter" -- Their IRI

+ @api /quads/match {"p": "ex:assertedTrueBy", "o": "$who", "g": "*", "nodes": "subjects"};
