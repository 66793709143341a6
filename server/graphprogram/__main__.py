"""`python -m graphprogram`"""

from graphprogram.app.cli import main

main()
