"""`python -m graphprogram`"""

from graphprogram.app.starting import main

main()
