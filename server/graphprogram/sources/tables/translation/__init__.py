"""Tables as a target of the SQL compiler. A column has one type, so each value's type is known in advance."""
