# ventwatch with TimescaleDB, behind a TLS proxy. docs/deployment.md has the steps.
services:
  ventwatch:
    build: { context: .., dockerfile: deploy/Dockerfile }
    # For a plant that must not be edited in the console, write `run` in place of `setup`.
    command: [setup, plant.toml, --host, 0.0.0.0, --last-good]
    restart: unless-stopped
    init: true
    mem_limit: 2g # for the service and its workers; docs/deployment.md says when to raise it
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 60s
    environment:
      VENTWATCH_DB: postgresql://ventwatch@database/ventwatch
      VENTWATCH_URL: ${VENTWATCH_URL:-https://localhost} # the proxy's, for the first admin's link
      FORWARDED_ALLOW_IPS: "*" # it publishes no port, so only the proxy can reach it
      PGPASSWORD: ${DATABASE_PASSWORD:?put it in deploy/.env}
    volumes:
      - ./data:/data # the plant file, its versions and secrets, and the buffer
      - /tmp # on disk, since an upload can be large
    # It does not wait for the database to be healthy: until then, readings are buffered.
    depends_on: [database]

  database:
    image: timescale/timescaledb:2.19.3-pg17-oss
    restart: unless-stopped
    environment:
      POSTGRES_USER: ventwatch
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?put it in deploy/.env}
      TIMESCALEDB_TELEMETRY: "off"
    volumes: ["database:/var/lib/postgresql/data"]

  proxy:
    image: nginx:stable
    restart: unless-stopped
    ports: ["443:443"]
    depends_on: [ventwatch] # restart it after ventwatch is recreated, since nginx looks the address up once
    command:
      - sh
      - -c
      - sed s/127.0.0.1:8000/ventwatch:8000/ /ventwatch.conf >/etc/nginx/conf.d/default.conf && exec nginx -g 'daemon off;'
    volumes:
      - ./nginx.conf:/ventwatch.conf:ro
      - ./tls:/etc/ventwatch/tls:ro

volumes:
  database:
