"""`python -m graphprogram`"""

from graphprogram.app.main import main

main()
