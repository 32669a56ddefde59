import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ptportal.settings")
application = get_wsgi_application()

if not settings.REDIS_URL:
    from ptportal.core.jobs import start_embedded_worker

    start_embedded_worker()
