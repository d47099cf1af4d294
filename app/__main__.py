"""`python -m diskwire`"""

from diskwire.cli import main

if __name__ == "__main__":
    main()
