-- Exploration: Found false
-- Description: The facts that turned out to be false, and when.

+ @api /quads/match {"p": "ex:discoveredFalseOn", "g": "*"};
