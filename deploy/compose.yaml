# The whole system on one machine, with a simulated plant:
#
#   docker compose -f deploy/compose.yaml up --build
#
# Every port is published on loopback alone. Passwords are made at the first start, and each lives
# in a volume that only its user mounts.
name: basepoint

x-locked-down: &locked-down
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

services:
  passwords:
    image: eclipse-mosquitto:2.0
    network_mode: none
    entrypoint: [sh, /make-passwords.sh, /secrets, daemon, simulator, operator]
    volumes:
      - ./make-passwords.sh:/make-passwords.sh:ro
      - broker-passwords:/secrets/broker
      - daemon-password:/secrets/daemon
      - simulator-password:/secrets/simulator
      - operator-password:/secrets/operator

  broker:
    <<: *locked-down
    image: eclipse-mosquitto:2.0
    user: "1883:1883"
    depends_on:
      passwords: {condition: service_completed_successfully}
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - broker-passwords:/mosquitto/secrets:ro

  daemon:
    <<: *locked-down
    image: basepoint:local
    build: ..
    pull_policy: build
    depends_on: [broker]
    environment:
      BASEPOINT_FLEET: demo
      BASEPOINT_BROKER: mqtt://broker:1883
      BASEPOINT_USERNAME: daemon
      BASEPOINT_PASSWORD_FILE: /run/secrets/password
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - state:/var/lib/basepoint
      - daemon-password:/run/secrets:ro

  plant:
    <<: *locked-down
    image: basepoint:local
    pull_policy: never # the daemon's build makes it
    command: [plant]
    depends_on: [daemon]
    healthcheck: {disable: true}
    environment:
      BASEPOINT_FLEET: demo
      BASEPOINT_BROKER: mqtt://broker:1883
      BASEPOINT_USERNAME: simulator
      BASEPOINT_PASSWORD_FILE: /run/secrets/password
    volumes:
      - simulator-password:/run/secrets:ro

  prometheus:
    <<: *locked-down
    image: prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus

  grafana:
    <<: *locked-down
    image: grafana/grafana:11.1.0
    depends_on: [prometheus]
    environment: # anyone who can reach it may look, and there is no account to log in to
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/basepoint.json
    ports: ["127.0.0.1:3000:3000"]
    tmpfs: [/tmp]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana-data:/var/lib/grafana

volumes:
  broker-passwords:
  daemon-password:
  grafana-data:
  operator-password:
  prometheus-data:
  simulator-password:
  state:
