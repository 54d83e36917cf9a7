#   docker compose up                                             the demo, on port 8000
#   PAPILIO_DATA=./indexes PAPILIO_SERVE=/data docker compose up  your data
#   docker compose --profile grafana up                           also Grafana, on port 3000
#   docker compose --profile prometheus up                        also Prometheus, on port 9090
#   docker compose --profile cluster up                           also shards on Dask, on port 8001
#
# docs/containers.md has the details.

x-papilio: &papilio
  build: .
  read_only: true
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-server: &server
  <<: *papilio
  # Longer than a request's deadline, so that requests under way finish.
  stop_grace_period: 70s
  environment:
    [PAPILIO_API_KEY, PAPILIO_WRITE_KEY, PAPILIO_WORKERS, PAPILIO_THREADS, PAPILIO_ROOT_PATH,
     PAPILIO_ALLOWED_HOSTS]

x-worker: &worker
  <<: *papilio
  profiles: [cluster]
  entrypoint: [with-kernels, dask, worker]
  # Dask would count mapped shards as memory in use, and pause or restart the worker.
  command: ["tcp://scheduler:8786", --memory-limit, "0", --no-dashboard]
  volumes: ["shared:/shared"]
  networks: [cluster]
  depends_on: [scheduler]
  healthcheck: {disable: true}

services:
  papilio:
    <<: *server
    command: serve ${PAPILIO_SERVE:---demo}
    ports: ["${PAPILIO_BIND:-127.0.0.1}:8000:8000"]
    volumes: ["${PAPILIO_DATA:-data}:/data:ro", "live:/live", "cache:/var/cache/papilio"]

  prometheus:
    image: prom/prometheus:v3.5.0
    profiles: [prometheus]
    restart: unless-stopped
    # Always on loopback: visitors need no login.
    ports: ["127.0.0.1:9090:9090"]
    environment: [PAPILIO_API_KEY]
    # Its configuration cannot name a variable, but it can name a file.
    entrypoint:
      - sh
      - -c
      - >
        printf %s "$$PAPILIO_API_KEY" > /tmp/papilio-api-key &&
        exec prometheus --config.file=/etc/prometheus/prometheus.yaml --storage.tsdb.path=/prometheus
    volumes: ["./docker/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    depends_on: [papilio]

  grafana:
    image: grafana/grafana:12.2.0
    profiles: [grafana]
    restart: unless-stopped
    # Always on loopback: visitors need no login, and read through Grafana's copy of the API key.
    ports: ["127.0.0.1:3000:3000"]
    environment:
      - PAPILIO_API_KEY
      - GF_PLUGINS_PREINSTALL_SYNC=yesoreyeram-infinity-datasource@3.11.1
      - GF_AUTH_ANONYMOUS_ENABLED=true
      - GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH=/etc/grafana/dashboards/bcc.json
    volumes:
      - ./docker/grafana/datasource.yaml:/etc/grafana/provisioning/datasources/papilio.yaml:ro
      - ./docker/grafana/provider.yaml:/etc/grafana/provisioning/dashboards/papilio.yaml:ro
      - ./docker/grafana/bcc.json:/etc/grafana/dashboards/bcc.json:ro
      - grafana:/var/lib/grafana
    depends_on: [papilio]

  # Whoever reaches a Dask scheduler can run code on its workers, so its port is never published.
  scheduler:
    <<: *papilio
    profiles: [cluster]
    entrypoint: [dask, scheduler]
    command: [--port, "8786", --no-dashboard]
    networks: [cluster]
    healthcheck:
      test: [CMD, python3, -c, "import socket; socket.create_connection(('127.0.0.1', 8786), 4)"]

  worker-1: *worker
  worker-2: *worker

  sharded:
    <<: *server
    profiles: [cluster]
    command: [serve, /shared, --scheduler, "tcp://scheduler:8786"]
    ports: ["${PAPILIO_BIND:-127.0.0.1}:8001:8000"]
    volumes: ["${PAPILIO_DATA:-data}:/data:ro", "shared:/shared"]
    networks: [default, cluster]
    depends_on: [scheduler, worker-1, worker-2]

networks:
  cluster: {internal: true}

volumes:
  cache:
  data:
  grafana:
  live:
  prometheus:
  shared:
