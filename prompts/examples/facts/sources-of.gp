-- Exploration: Sources of
-- Description: The sources that support one fact.

@param fact: string = "<< ex:checkout ex:dependsOn ex:payments >>" -- A quoted triple

+ @api /quads/match {"s": "$fact", "p": "ex:supportedBy", "g": "*"};
