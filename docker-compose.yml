# Two replicas behind nginx, on http://127.0.0.1:8000. To serve other machines:
#   STOPLINE_PUBLISH=0.0.0.0:8000 STOPLINE_API_KEYS=... docker compose up
x-replica: &replica
  build: .
  environment:
    STOPLINE_API_KEYS: ${STOPLINE_API_KEYS:-}
    STOPLINE_CORS_ORIGINS: ${STOPLINE_CORS_ORIGINS:-}
    FORWARDED_ALLOW_IPS: "*"  # only nginx can reach a replica
  init: true
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 160s

services:
  replica-1: *replica
  replica-2: *replica
  nginx:
    image: nginxinc/nginx-unprivileged:1.28-alpine
    ports:
      - ${STOPLINE_PUBLISH:-127.0.0.1:8000}:8080
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/conf.d/default.conf:ro
    depends_on:
      # nginx looks the replicas up once, so it restarts when they are replaced.
      replica-1: {condition: service_healthy, restart: true}
      replica-2: {condition: service_healthy, restart: true}
    restart: unless-stopped

  # Optional: `docker compose up watcher`, or `--profile watch` to run them beside the rest.
  broker:
    profiles: [watch]
    image: eclipse-mosquitto:2.0
    ports:
      - ${STOPLINE_BROKER_PUBLISH:-127.0.0.1:1883}:1883
    volumes:
      - ./deploy/watch/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - broker-data:/mosquitto/data
    restart: unless-stopped
  watcher:
    <<: *replica
    profiles: [watch]
    command: [stopline, watch, /etc/stopline/lines.toml]
    environment:
      STOPLINE_API_KEYS: ${STOPLINE_API_KEYS:-}
      STOPLINE_CORS_ORIGINS: ${STOPLINE_CORS_ORIGINS:-}
    ports:
      - ${STOPLINE_WATCHER_PUBLISH:-127.0.0.1:8001}:8000
    volumes:
      - ./deploy/watch:/etc/stopline:ro
      - watcher-data:/data
    depends_on: [broker]

volumes:
  broker-data:
  watcher-data:
