# A site on one machine: PostgreSQL, Temporal, Mailpit, the API and two workers. See docs/operations.md.
#
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" > .env
#   docker compose up --build --detach
#
# Any PIDFLOW_ setting in .env reaches the API and the workers. Temporal takes any caller, so its port is
# not published: its web UI is at /temporal/ on the API, behind the curators' sign-in.

x-password: &password ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in .env, in letters and digits}

x-settings: &settings
  PIDFLOW_URL: ${PIDFLOW_URL:-http://localhost:8080}
  PIDFLOW_INTERNAL_URL: http://api:8080
  PIDFLOW_DATA: /var/lib/pidflow
  PIDFLOW_DATABASE_URL: postgres://pidflow:${POSTGRES_PASSWORD}@postgres:5432/pidflow?sslmode=disable
  PIDFLOW_TEMPORAL_ADDRESS: temporal:7233
  PIDFLOW_TEMPORAL_NAMESPACE: pidflow
  PIDFLOW_SMTP_URL: ${PIDFLOW_SMTP_URL:-smtps://mailpit:1025}
  PIDFLOW_LOG_FORMAT: ${PIDFLOW_LOG_FORMAT:-json}
  # Trusts Mailpit's certificate, besides the system's.
  SSL_CERT_DIR: /var/lib/mail-tls

x-health: &health
  interval: 5s
  timeout: 5s
  retries: 12
  start_period: 1m

x-pidflow: &pidflow
  build: .
  env_file: .env
  restart: unless-stopped
  stop_grace_period: 30s
  volumes:
    - data:/var/lib/pidflow
    - mail-tls:/var/lib/mail-tls:ro
  depends_on:
    postgres: {condition: service_healthy}
    temporal-namespace: {condition: service_completed_successfully}
    mailpit: {condition: service_healthy}

services:
  api:
    <<: *pidflow
    command: [pidflow, api]
    environment:
      <<: *settings
      PIDFLOW_LISTEN: 0.0.0.0:8080
    ports: ["127.0.0.1:8080:8080"]
    healthcheck:
      <<: *health
      test: [CMD, curl, -fsS, "http://127.0.0.1:8080/readyz"]

  worker:
    <<: *pidflow
    command: [pidflow, worker]
    deploy: {replicas: 2}
    environment:
      <<: *settings
      PIDFLOW_MONITOR_LISTEN: 0.0.0.0:9090
    healthcheck:
      <<: *health
      test: [CMD, curl, -fsS, "http://127.0.0.1:9090/readyz"]

  postgres:
    image: postgres:15.18-bookworm
    restart: unless-stopped
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: pidflow
      POSTGRES_PASSWORD: *password
      POSTGRES_DB: pidflow
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *health
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, pidflow]

  temporal-schema:
    image: temporalio/admin-tools:1.32.1
    command: [sh, /etc/pidflow/temporal-schema.sh]
    environment:
      SQL_PLUGIN: postgres12
      SQL_HOST: postgres
      SQL_PORT: "5432"
      SQL_USER: pidflow
      SQL_PASSWORD: *password
    volumes: ["./deploy:/etc/pidflow:ro"]
    depends_on:
      postgres: {condition: service_healthy}

  temporal:
    image: temporalio/server:1.32.1
    restart: unless-stopped
    environment:
      DB: postgres12
      POSTGRES_SEEDS: postgres
      DB_PORT: "5432"
      POSTGRES_USER: pidflow
      POSTGRES_PWD: *password
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /etc/pidflow/temporal.yaml
      TEMPORAL_ALLOW_NO_AUTH: "true"
      LOG_LEVEL: warn
    volumes: ["./deploy:/etc/pidflow:ro"]
    healthcheck:
      <<: *health
      test: [CMD, nc, -z, 127.0.0.1, "7233"]
    depends_on:
      temporal-schema: {condition: service_completed_successfully}

  temporal-namespace:
    image: temporalio/admin-tools:1.32.1
    command: [sh, /etc/pidflow/temporal-namespace.sh]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_NAMESPACE: pidflow
    volumes: ["./deploy:/etc/pidflow:ro"]
    depends_on:
      temporal: {condition: service_healthy}

  mail-certificate:
    build: .
    command: [sh, /etc/pidflow/mail-certificate.sh, /var/lib/mail-tls, mailpit]
    volumes: ["./deploy:/etc/pidflow:ro", "mail-tls:/var/lib/mail-tls"]

  mailpit:
    image: axllent/mailpit:v1.33.1
    restart: unless-stopped
    environment:
      MP_DATABASE: /data/mailpit.db
      MP_SMTP_TLS_CERT: /var/lib/mail-tls/cert.pem
      MP_SMTP_TLS_KEY: /var/lib/mail-tls/key.pem
      MP_SMTP_REQUIRE_TLS: "true"
      MP_DISABLE_VERSION_CHECK: "true"
    volumes: ["mail:/data", "mail-tls:/var/lib/mail-tls:ro"]
    ports: ["127.0.0.1:8025:8025"]
    healthcheck:
      <<: *health
      test: [CMD, /mailpit, readyz]
    depends_on:
      mail-certificate: {condition: service_completed_successfully}

volumes:
  data:
  postgres:
  mail:
  mail-tls:
