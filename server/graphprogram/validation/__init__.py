"""Small named rules that each yield issues. No I/O."""
