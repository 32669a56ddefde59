"""The product's settings, kept away from the user's own data folder and Redis."""

import atexit
import os
import shutil
import tempfile

os.environ["PTPORTAL_DATA_DIR"] = tempfile.mkdtemp(prefix="ptportal-tests-")
atexit.register(shutil.rmtree, os.environ["PTPORTAL_DATA_DIR"], ignore_errors=True)
for name in [name for name in os.environ if name.startswith("PTPORTAL_")]:
    if name not in ("PTPORTAL_DATA_DIR", "PTPORTAL_DATABASE_URL", "PTPORTAL_CHROMIUM"):
        del os.environ[name]

from ptportal.settings import *  # noqa: E402, F403

CELERY_TASK_ALWAYS_EAGER = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # skips the scan of static files that each test client would otherwise make
