-- Exploration: Believed since
-- Description: From when a fact was believed to be true.

@param fact: string = "<< ex:checkout ex:dependsOn ex:payments >>" -- A quoted triple

! @api /quads/match {"s": "$fact", "p": "ex:believedTrueFrom", "g": "*"};
