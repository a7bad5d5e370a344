# Two routers behind Caddy, sharing counters through Redis. See docs/deployment.md.
name: ccr

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-router: &router
  <<: *confined
  build: ..
  env_file: .env
  environment:
    CCR_CONFIG: /etc/ccr/config.json5
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379
  networks: [front, back]
  tmpfs: [/tmp]
  # Running streams finish first, and a long reply takes minutes.
  stop_grace_period: 15m
  depends_on: [redis]

services:
  # The config's folder is mounted, since a mounted file would not follow an editor that replaces it.
  ccr-1:
    <<: *router
    ports: ["127.0.0.1:3461:3456"]
    volumes: ["./config:/etc/ccr:ro", "ccr-1:/data"]

  ccr-2:
    <<: *router
    ports: ["127.0.0.1:3462:3456"]
    volumes: ["./config:/etc/ccr:ro", "ccr-2:/data"]

  redis:
    <<: *confined
    image: redis:7-alpine
    user: redis
    # The append-only file keeps the day's spend over a restart.
    command: [redis-server, --appendonly, "yes", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 10s
    networks: [back]
    volumes: ["redis:/data"]

  caddy:
    <<: *confined
    image: caddy:2-alpine
    cap_add: [NET_BIND_SERVICE]
    environment:
      CADDY_SITE: ${CCR_DOMAIN:?set it in .env}
      CADDY_AUTO_HTTPS: disable_redirects
      CADDY_UPSTREAMS: ccr-1:3456 ccr-2:3456
    ports: ["443:443"]
    networks: [front]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "caddy-data:/data", "caddy-config:/config"]
    stop_grace_period: 15m

networks:
  front:
  back:
    internal: true

volumes:
  ccr-1:
  ccr-2:
  redis:
  caddy-data:
  caddy-config:
