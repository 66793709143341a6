-- Exploration: Supported by
-- Description: The facts that one source supports.

@param source: string = "ex:runbook" -- The source's IRI

+ @api /quads/match {"p": "ex:supportedBy", "o": "$source", "g": "*", "nodes": "subjects"};
