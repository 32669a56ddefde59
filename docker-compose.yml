# Copy .env.example to .env and fill it in, then: docker compose up --build --detach
name: ptportal

x-portal: &portal
  build: .
  restart: unless-stopped
  init: true
  env_file: .env
  environment:
    PTPORTAL_PRODUCTION: "true"
    PTPORTAL_DATABASE_URL: postgres://ptportal:${POSTGRES_PASSWORD:?Set it in .env}@postgres/ptportal
    PTPORTAL_REDIS_URL: redis://redis:6379/0
  volumes:
    - files:/data
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  web:
    <<: *portal
    command:
      - sh
      - -c
      - ptportal migrate --no-input && exec gunicorn --config python:ptportal.gunicorn --bind 0.0.0.0:8000
    ports:
      - 127.0.0.1:8000:8000 # for the TLS proxy alone: the portal believes its X-Forwarded headers
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_started } # labs can submit without it
    stop_grace_period: 40s
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - |
          import http.client, sys
          web = http.client.HTTPConnection("127.0.0.1:8000")
          web.request("GET", "/healthz")
          sys.exit(web.getresponse().status != 200)
      interval: 10s
      timeout: 15s
      start_period: 5m

  worker: # any number: docker compose up --detach --scale worker=4
    <<: *portal
    command: [celery, -A, ptportal, worker, --concurrency=2]
    depends_on:
      web: { condition: service_healthy } # so the tables are migrated
    stop_grace_period: 2m
    healthcheck:
      test: [CMD-SHELL, "celery -A ptportal inspect ping --timeout 10 --destination celery@$$(hostname)"]
      interval: 60s
      timeout: 30s
      start_period: 60s

  scheduler: # just one; it sends the reminders and removes expired sessions
    <<: *portal
    command: [celery, -A, ptportal, beat]
    depends_on:
      web: { condition: service_healthy }

  postgres:
    image: postgres:17
    restart: unless-stopped
    # By default, PostgreSQL would log the statement and the row of each error.
    command: [postgres, -c, log_error_verbosity=terse, -c, log_min_error_statement=panic]
    environment:
      POSTGRES_USER: ptportal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    shm_size: 256mb
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ptportal]
      interval: 5s
      start_period: 60s

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""] # nothing to keep: a lost job is sent again from the database
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 10s

volumes:
  database:
  files:
