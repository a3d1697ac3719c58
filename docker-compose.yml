# Set POSTGRES_PASSWORD and REDIS_PASSWORD in .env. They go into URLs, so use letters and digits only.
x-osnowa: &osnowa
  build: .
  init: true
  environment:
    OSNOWA_DATABASE_URL: postgresql://osnowa:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/osnowa
    OSNOWA_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: osnowa
      POSTGRES_DB: osnowa
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the image's first start runs a passing server on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, osnowa]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    user: redis
    # Messages only wake workers, so Redis keeps nothing.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:6379:6379
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      retries: 12

  migrate:
    <<: *osnowa
    command: [migrate]
    depends_on:
      postgres:
        condition: service_healthy

  worker:
    <<: *osnowa
    command: [worker, --concurrency, "${WORKER_CONCURRENCY:-2}"]
    restart: unless-stopped
    stop_grace_period: 10m
    depends_on:
      migrate:
        condition: service_completed_successfully
      redis:
        condition: service_healthy
    healthcheck:
      test: [CMD, osnowa, health]
      interval: 30s
      start_period: 30s

  # It starts only once there is a token: docker compose run --rm migrate token add NAME --role publisher
  server:
    <<: *osnowa
    command: [serve, --host, 0.0.0.0, --port, "8000", --url, "${OSNOWA_URL:-http://localhost:8000}"]
    restart: unless-stopped
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      migrate:
        condition: service_completed_successfully
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health')"]
      interval: 30s
      start_period: 30s

volumes:
  database:
