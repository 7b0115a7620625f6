"""The entry point of `python -m followship.cli`."""

from followship.cli.main import main

if __name__ == "__main__":
    main()
