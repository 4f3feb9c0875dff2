# Not run in CI. It reads .env in this folder: see env.example, and docs/deployment.md.
name: orchestrator

x-app: &app
  build: {context: .., dockerfile: deploy/Dockerfile}
  env_file: .env
  environment:
    DATABASE_URL: postgres://orchestrator:${POSTGRES_PASSWORD:?Set it in .env}@postgres/orchestrator
    CELERY_BROKER_URL: redis://redis:6379/0
    ORCHESTRATOR_HOME: /var/lib/orchestrator
  init: true
  restart: unless-stopped
  stop_grace_period: 40s # a provider call under way can finish
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: orchestrator
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP: while it first sets itself up, it answers on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, orchestrator]
      interval: 2s
      retries: 30
    restart: unless-stopped

  redis:
    image: redis:7
    command: [redis-server, --save, ""] # the sweep queues lost messages again
    restart: unless-stopped

  migrate:
    <<: *app
    command: [orchestrator, migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *app
    command: [orchestrator-web]
    ports: ["127.0.0.1:8000:8000"] # for the proxy on this machine
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - from urllib.request import urlopen; urlopen("http://127.0.0.1:8000/readyz", timeout=5)

  payments-worker:
    <<: *app
    command: [orchestrator-worker, payments]

  background-worker:
    <<: *app
    command: [orchestrator-worker, background]

  scheduler:
    <<: *app
    command: [orchestrator-scheduler]

volumes:
  postgres:
