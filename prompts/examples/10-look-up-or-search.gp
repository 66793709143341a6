-- Exploration: Look up or search
-- Description: Find concepts by part of their label, or else through the passages on a subject, with their details.
-- Author: system

@param words: string = "organizational" -- Part of a label, or any words

-- Step 1: Look in the labels
? MATCH (c:Concept) WHERE toLower(c.label) CONTAINS toLower($words) RETURN c;

-- Step 2: Fall back on the passages
+ IF empty THEN {
  ! @api /search/sources {"query": "$words", "limit": 3};
};

-- Step 3: Add evidence counts and grounding
+ @api /concepts/batch {"concept_ids": "$W_IDS", "include_details": true};
