"""Django's settings, from PTPORTAL_* variables. docs/operating.md lists them."""

import os
from importlib.util import find_spec
from pathlib import Path

import environ
from platformdirs import user_data_path

from ptportal.core.addresses import mail_server, redis_tls, with_whole_password
from ptportal.core.configuration import check_production, generated_secret, json_object, switch
from ptportal.version import VERSION

env = environ.Env()
env.prefix = "PTPORTAL_"

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel has templates/ and static/ inside the package; a checkout has them beside it.
ASSETS_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent
DATA_DIR = Path(env.str("DATA_DIR", "") or user_data_path("ptportal", appauthor=False)).expanduser().resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)

PRODUCTION = switch("PTPORTAL_PRODUCTION")
DEBUG = switch("PTPORTAL_DEBUG")
SECRET_KEY = os.environ.get("PTPORTAL_SECRET_KEY", "")  # env would take a leading $ for another variable's name
ALLOWED_HOSTS = env.str("ALLOWED_HOSTS", "").replace(",", " ").split()
BASE_URL = env.str("BASE_URL", "").rstrip("/")  # for links in mail and on certificates
BASE_URL_IS_SET = bool(BASE_URL)
if PRODUCTION:
    check_production(secret=SECRET_KEY, hosts=ALLOWED_HOSTS, base_url=BASE_URL, debug=DEBUG)
SECRET_KEY = SECRET_KEY or generated_secret(DATA_DIR)
ALLOWED_HOSTS = ALLOWED_HOSTS or ["localhost", "127.0.0.1", "[::1]"]
BASE_URL = BASE_URL or "http://127.0.0.1:8000"

if PRODUCTION:  # behind a proxy that ends TLS, and that alone can reach this process
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    CSRF_TRUSTED_ORIGINS = [BASE_URL]
    ALLAUTH_TRUSTED_PROXY_COUNT = env.int("PROXY_COUNT", 1)  # or all users would share the proxy's sign-in limit

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "ptportal.core",
    "ptportal.accounts",
    "ptportal.schemes",
    "ptportal.submissions",
    "ptportal.evaluations",
    "ptportal.cases",
    "ptportal.reports",
    "ptportal.studies",
    "ptportal.budgets",
    "ptportal.web",
    "ptportal.cli",
]
MIDDLEWARE = [
    *(["ptportal.core.probes.answer_probes"] if PRODUCTION else []),
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "ptportal.web.middleware.OutageMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "ptportal.web.middleware.PortalMiddleware",
]
ROOT_URLCONF = "ptportal.urls"
WSGI_APPLICATION = "ptportal.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.static",
                "ptportal.web.grid_rows",
                "ptportal.web.run_words",
                "ptportal.web.tags",
            ],
            "libraries": {"typed_cells": "ptportal.web.participant.typed_cells"},
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "ptportal.web.rendering.FormRenderer"

if env.str("DATABASE_URL", ""):
    DATABASES = {"default": env.db_url_config(with_whole_password(env.str("DATABASE_URL")))}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "ptportal.sqlite3"}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # Writers queue at BEGIN; a deferred transaction would fail at once when it met another writer.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;",
    }
else:
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
    # A new connection costs PostgreSQL a process. One that has died meanwhile is noticed, and replaced.
    DATABASES["default"].setdefault("CONN_MAX_AGE", 60)
    DATABASES["default"]["CONN_HEALTH_CHECKS"] = True
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# In the database, so that sign-in limits hold across processes and while Redis is away.
CACHES = {
    "default": {
        "BACKEND": "ptportal.core.cache.LimitsCache",
        "LOCATION": "cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}

MEDIA_ROOT = DATA_DIR / "files"  # never served directly: downloads go through views that check permission
STATIC_URL = "/static/"
_plotly = find_spec("plotly")
assert _plotly is not None and _plotly.origin  # noqa: PT018
STATICFILES_DIRS = [ASSETS_DIR / "static", ("plotly", Path(_plotly.origin).parent / "package_data")]
# Collected files are compressed, and named by their content so that browsers can keep them.
STATIC_ROOT = env.str("STATIC_DIR", "") or (DATA_DIR / "static" if PRODUCTION else None)
WHITENOISE_USE_FINDERS = not STATIC_ROOT
WHITENOISE_KEEP_ONLY_HASHED_FILES = True
STORAGES = {
    "default": {
        "BACKEND": env.str("STORAGE_BACKEND", "") or "django.core.files.storage.FileSystemStorage",
        "OPTIONS": json_object("PTPORTAL_STORAGE_OPTIONS"),
    },
    "staticfiles": {
        "BACKEND": "whitenoise.storage.CompressedManifestStaticFilesStorage"
        if STATIC_ROOT
        else "django.contrib.staticfiles.storage.StaticFilesStorage"
    },
}
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 100_000  # a grid posts one field a cell

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False  # laboratory computers are often shared
ACCOUNT_LOGIN_ON_PASSWORD_RESET = True
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
MFA_ALLOW_UNVERIFIED_EMAIL = True  # an account only ever comes from an invitation to its address
MFA_TOTP_TOLERANCE = 1
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
PASSWORD_RESET_TIMEOUT = 14 * 24 * 3600  # also how long a sign-in link for a new colleague lasts

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "script-src": ["'self'"],
        "style-src": ["'self'", "'unsafe-inline'"],  # Plotly styles its elements inline
        "img-src": ["'self'", "data:", "blob:"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

EMAIL_BACKEND = "ptportal.core.mail.OutboxBackend"
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", "ptportal@localhost")
SMTP = mail_server(env.str("EMAIL_URL", ""))

USE_I18N = False
TIME_ZONE = env.str("TIME_ZONE", "UTC")

REDIS_URL = with_whole_password(env.str("REDIS_URL", ""))
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_BROKER_USE_SSL = redis_tls(REDIS_URL)
# Short timeouts and no retries: a job is safe in the database, and the sweep sends it again.
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"socket_timeout": 2, "socket_connect_timeout": 2, "max_retries": 0} if REDIS_URL else {"polling_interval": 0.1}
)
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
JOB_STALE_SECONDS = env.float("JOB_STALE_SECONDS", 60)
JOB_HANDLERS = {
    "evaluate": "ptportal.evaluations.jobs.evaluate",
    "report": "ptportal.reports.jobs.build",
    "report_share": "ptportal.reports.shares.typeset_share",
    "study": "ptportal.studies.jobs.evaluate",
    "study_report": "ptportal.studies.jobs.print_again",
    "mail": "ptportal.core.mail.deliver",
}
AFTER_FAILED_JOBS = {"report": "ptportal.reports.shares.clear_abandoned"}
CELERY_IMPORTS = ["ptportal.core.workers", "ptportal.core.sessions", "ptportal.submissions.reminders"]
CELERY_BEAT_SCHEDULE = {
    "reminders": {"task": "ptportal.send_reminders", "schedule": 300, "options": {"expires": 300}},
    "sessions": {"task": "ptportal.clear_sessions", "schedule": 900, "options": {"expires": 900}},
}
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"  # keeps no file: what is due is worked out from the database

API_REQUESTS_A_MINUTE = env.int("API_REQUESTS_A_MINUTE", 1200)
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["ptportal.api.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["ptportal.api.authentication.HasToken"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_THROTTLE_CLASSES": ["ptportal.api.throttling.TokenThrottle"],
    "DEFAULT_PAGINATION_CLASS": "ptportal.api.paging.Paging",
    "DEFAULT_SCHEMA_CLASS": "ptportal.api.schema.Schema",
    "EXCEPTION_HANDLER": "ptportal.api.errors.handle",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "ptportal",
    "DESCRIPTION": "Submit proficiency-test results and fetch scores. Send `Authorization: Bearer TOKEN`.",
    "VERSION": VERSION,
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
    "ENUM_NAME_OVERRIDES": {
        "SectionKindEnum": ["chapter", "unnumbered", "annex"],
        "Verdict": "scoring.limits.VERDICTS",
        "RoundState": "ptportal.schemes.models.State",
        "ReportStatus": "ptportal.reports.models.Status",
        "KindEnum": "ptportal.cases.models.Kind",
        "JobState": "ptportal.core.models.JobState",
    },
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"},
        "discreet": {"()": "ptportal.core.logs.DiscreetFormatter"},
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain" if DEBUG else "discreet"}},
    "root": {"handlers": ["console"], "level": env.str("LOG_LEVEL", "WARNING").upper()},
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
