-- Exploration: Low trust
-- Description: The facts whose trust score is under a threshold.

@param below: number = 0.5

+ @api /quads/match {"p": "ex:trustScore", "o_op": "<", "o": "$below", "g": "*"};
