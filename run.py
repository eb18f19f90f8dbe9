"""Set up the course and start it. This needs only Python, and works from any folder.

python run.py            open JupyterLab on the first chapter
python run.py test       run ruff, mypy, the tests and every notebook
python run.py refresh    run the notebooks and save their outputs
python run.py site       build the web edition into build/site

Further arguments go to JupyterLab, pytest or the site's builder, or name the notebooks to refresh.
The first start installs everything into .venv beside this file. Delete that folder to uninstall.
"""

import sys

# Checked before anything that an old Python could not even read is imported.
if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(
        "This course needs Python 3.11 or later, and this is Python "
        + sys.version.split()[0]
        + ".\nInstall Python 3.13 from python.org, and run this file with it."
    )

from tools.launcher import main

sys.exit(main(sys.argv[1:], __doc__))
