# A Ray head, its workers, and MLflow on PostgreSQL. docs/cluster.md says how to use it.
name: fairbandit

x-fairbandit: &fairbandit
  image: fairbandit
  pull_policy: never # built here; a registry's image of this name would be a stranger's
  init: true
  restart: unless-stopped

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_DB: mlflow
      POSTGRES_USER: mlflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put a password in docker/.env}
    networks: [database]
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=postgres, --username=mlflow]
      interval: 5s
      start_period: 60s

  mlflow:
    <<: *fairbandit
    command:
      - mlflow
      - server
      - --backend-store-uri=postgresql+psycopg2://mlflow@postgres/mlflow
      - --serve-artifacts
      - --artifacts-destination=/data/artifacts
      - --host=0.0.0.0
      - --port=5000
      - --workers=1
      - --gunicorn-opts=--threads=8 # the default server looks for Docker and for local LLMs
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?put a password in docker/.env}
      MLFLOW_SERVER_ALLOWED_HOSTS: mlflow:5000,localhost:*,127.0.0.1:*
      MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false"
    networks: [default, database]
    ports: ["127.0.0.1:5000:5000"]
    volumes: ["artifacts:/data"]
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      test: [CMD, wget, -qO-, "http://127.0.0.1:5000/health"]
      interval: 5s
      start_period: 120s

  head:
    <<: *fairbandit
    build: { context: .., dockerfile: docker/Dockerfile }
    command: [fairbandit, node, head, head, --num-cpus=0, --dashboard-host=0.0.0.0]
    environment:
      RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?put a token in docker/.env}
      MLFLOW_TRACKING_URI: http://mlflow:5000
      # Without these, `ray job` aims a socket at a public server to find its own address.
      RAY_API_SERVER_ADDRESS: http://127.0.0.1:8265
      RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER: "0"
    shm_size: 2gb
    ports: ["127.0.0.1:8265:8265"]
    volumes: ["results:/data", "cache:/cache"]
    depends_on:
      mlflow: { condition: service_healthy }
    healthcheck:
      test: [CMD, wget, -qO-, "http://127.0.0.1:52365/api/local_raylet_healthz"]
      interval: 5s
      start_period: 120s

  worker:
    <<: *fairbandit
    command: [fairbandit, node, worker, "head:6379", "--num-cpus=${WORKER_CPUS:-2}"]
    environment:
      RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?put a token in docker/.env}
    shm_size: 2gb
    volumes: ["cache:/cache"] # so that the machine compiles once
    deploy:
      replicas: ${WORKERS:-2}
    depends_on:
      head: { condition: service_healthy }
    healthcheck:
      test: [CMD, wget, -qO-, "http://127.0.0.1:52365/api/local_raylet_healthz"]
      interval: 5s
      start_period: 120s

networks:
  default:
  database: { internal: true }

volumes:
  artifacts:
  cache:
  database:
  results:
