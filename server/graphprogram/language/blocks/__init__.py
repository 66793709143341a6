"""The block form: what a visual editor saves, compiled to statements and back."""
