"""`/graph/query` as rows: planning, joining, grouping and ordering them."""
