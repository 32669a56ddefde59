import os

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.wsgi import get_wsgi_application

from ptportal.core.chunks import measuring_bodies

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ptportal.settings")
if settings.STATIC_ROOT and not os.path.exists(os.path.join(settings.STATIC_ROOT, "staticfiles.json")):
    raise ImproperlyConfigured("The static files are not collected. Run `ptportal collectstatic --no-input` first.")
application = measuring_bodies(get_wsgi_application())

if not settings.REDIS_URL:
    from ptportal.core.workers import start_embedded_worker

    start_embedded_worker()
