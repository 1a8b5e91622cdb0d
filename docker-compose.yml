# Production on one host: see docs/deployment.md. Settings and secrets come from .env.
name: solaratlas

x-atlas: &atlas
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgres://atlas:${POSTGRES_PASSWORD:?set it in .env}@database/atlas
    CELERY_BROKER_URL: redis://redis:6379/0
    SOLARATLAS_SECRET_KEY: ${SOLARATLAS_SECRET_KEY:?set it in .env}
    OMP_NUM_THREADS: "1"
    OPENBLAS_NUM_THREADS: "1"
  volumes:
    - data:/data
  depends_on:
    database: { condition: service_healthy }
    redis: { condition: service_healthy }

x-health: &health
  interval: 60s
  timeout: 40s
  start_period: 90s

services:
  web:
    <<: *atlas
    command: [serve, --web-only, --host, 0.0.0.0]
    ports:
      - 127.0.0.1:8000:8000  # for the reverse proxy that serves HTTPS
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://localhost:8000/healthz')"]

  worker:  # one core each: docker compose up --scale worker=4
    <<: *atlas
    command: [worker, --only, long]
    stop_grace_period: 1m
    deploy:
      replicas: 2
    healthcheck:
      <<: *health
      test: [CMD, solaratlas, doctor, workers]

  short-worker:  # uploads and polling, which never wait behind a build
    <<: *atlas
    command: [worker, --only, short]
    healthcheck:
      <<: *health
      test: [CMD, solaratlas, doctor, workers]

  scheduler:
    <<: *atlas
    command: [scheduler]
    healthcheck:
      <<: *health
      test: [CMD, solaratlas, doctor, scheduler]

  database:
    image: postgis/postgis:15-3.4
    restart: unless-stopped
    environment:
      POSTGRES_USER: atlas
      POSTGRES_DB: atlas
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, atlas]
      interval: 5s
      retries: 30

  redis:  # it keeps nothing: the database is the queue of record
    image: redis:7-alpine
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  data:
  database:
