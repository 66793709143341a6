-- Exploration: Discovered after
-- Description: The facts that were discovered after a date.

@param day: string = "2024-01-15" -- As year-month-day

+ @api /quads/match {"p": "ex:discoveredOn", "o_op": ">", "o": "$day^^xsd:date", "g": "*"};
