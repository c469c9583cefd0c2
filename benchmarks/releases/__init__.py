"""The working tree against earlier releases, which are installed from git and take turns with it.

`cases` lists the jobs for the library, `runner` is the process that runs them under one release, `installing` gets the
releases, `comparing` judges the figures, and `suites` holds the two suites.
"""
