#!/usr/bin/env bash
# Build the image with buildah, and show that it dispatches against Mosquitto and is scraped by
# Prometheus, as a plain user on a read-only root. It needs root, but no container engine.
#
#   sudo deploy/check-image.sh
#
# The base is Debian's Python, from debootstrap. BASE=IMAGE takes one that buildah already has.
# WHEELHOUSE=FOLDER takes wheels that are already downloaded. IMAGE=IMAGE skips the build.
set -euo pipefail
cd "$(dirname "$0")/.."

readonly READY_WITHIN_MS=5000
export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker

say() { printf '%s\n' "$*"; }
fail() { say "FAILED: $*" >&2; exit 1; }
now_ms() { date +%s%3N; }
get() { curl --silent --fail --noproxy '*' "$@"; }

free_port() {
  python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

await() {
  local give_up_at=$((SECONDS + 60))
  until "$@" >/dev/null; do
    ((SECONDS < give_up_at)) || { tail -n 20 "$work"/*.log >&2; fail "gave up waiting for: $*"; }
    sleep 0.05
  done
}

# Each runs as the first process of a namespace of its own, and so takes its children with it.
background() {
  local name=$1
  shift
  unshare --pid --kill-child --mount-proc "$@" >"$work/$name.log" 2>&1 </dev/null &
}

clean_up() {
  exec 2>/dev/null # or bash reports each job that it kills
  # shellcheck disable=SC2046 # one word for each job
  kill -KILL $(jobs -p) || true
  wait
  [ -z "${container:-}" ] || buildah rm "$container" >/dev/null
  rm -rf --one-file-system "$work"
}

make_base() {
  say "Making a base image with debootstrap"
  debootstrap --variant=minbase --include=python3,python3-venv bookworm "$work/base" \
    >"$work/base.log"
  local scratch
  scratch=$(buildah from scratch)
  buildah add --quiet "$scratch" "$work/base" / >/dev/null
  buildah commit --quiet --rm "$scratch" basepoint-base >/dev/null
}

# pip gets no index inside the build, so its wheels are fetched first, for the base's Python.
build() {
  say "Building the image"
  mkdir "$work/context"
  tar -c Dockerfile .dockerignore README.md pyproject.toml requirements.txt config daemon deploy \
    docs/runbook.md |
    tar -x -C "$work/context"
  if [ -n "${WHEELHOUSE:-}" ]; then
    cp -r "$WHEELHOUSE" "$work/context/wheelhouse"
  else
    local extras
    extras=$(sed -n 's/^ARG EXTRAS=//p' Dockerfile)
    python3 -m venv "$work/venv"
    "$work/venv/bin/pip" download --quiet --only-binary :all: --python-version 3.11 \
      --dest "$work/context/wheelhouse" --constraint requirements.txt hatchling "$work/context[$extras]"
  fi
  buildah build --pull-never --build-arg "BASE=${BASE:-basepoint-base}" --tag basepoint:local \
    "$work/context" >"$work/build.log" 2>&1 || fail "the build: $(tail -n 30 "$work/build.log")"
}

# buildah has no --read-only, so the program's folders, and those open to all, are read-only
# volumes. It makes the state volume itself, as the image asks.
seal() {
  container=$(buildah from --pull-never "${IMAGE:-basepoint:local}")
  local root folder user writable
  root=$(buildah mount "$container")
  in_image=(buildah run --volume "$work/secrets:/secrets:ro")
  mkdir -p "$root/run/lock"
  for folder in opt run/lock tmp usr var/tmp; do
    in_image+=(--volume "$root/$folder:/$folder:ro")
  done
  user=$("${in_image[@]}" "$container" id -u)
  writable=$("${in_image[@]}" "$container" find / \( -path /dev -o -path /proc -o -path /sys \
    -o ! -readable \) -prune -o ! -type l -writable -print)
  [ "$user" = 10001 ] || fail "it runs as user $user"
  [ "$writable" = /var/lib/basepoint ] || fail "it can write to $writable"
  say "It runs as user $user, and can write only to $writable"
}

start_broker() {
  broker_port=$(free_port)
  {
    say "user root"
    sed -e "s|^listener .*|listener $broker_port 127.0.0.1|" \
      -e "s|/mosquitto/config|$PWD/deploy/mosquitto|" \
      -e "s|/mosquitto/secrets|$work/secrets/broker|" deploy/mosquitto/mosquitto.conf
  } >"$work/mosquitto.conf"
  background broker mosquitto -c "$work/mosquitto.conf"
  await grep -qs running "$work/broker.log"
}

start_as() {
  local user=$1 command=$2
  background "$command" "${in_image[@]}" \
    --env BASEPOINT_FLEET=demo \
    --env "BASEPOINT_BROKER=mqtt://127.0.0.1:$broker_port" \
    --env "BASEPOINT_USERNAME=$user" \
    --env "BASEPOINT_PASSWORD_FILE=/secrets/$user/password" \
    --env "BASEPOINT_HTTP=$http" \
    "$container" basepoint "$command"
}

check_start() {
  http=127.0.0.1:$(free_port)
  local health=("${in_image[@]}" --env "BASEPOINT_HTTP=$http" "$container" python -m healthcheck)
  ! "${health[@]}" 2>/dev/null || fail "the health check passes with no daemon"
  local started_ms
  started_ms=$(now_ms)
  start_as daemon run
  await get "http://$http/readyz"
  ready_ms=$(($(now_ms) - started_ms))
  "${health[@]}" || fail "the health check"
  say "The daemon is healthy, and was ready in $ready_ms ms"
}

check_dispatch() {
  start_as simulator plant
  local setpoint
  setpoint=$(mosquitto_sub -h 127.0.0.1 -p "$broker_port" -t basepoint/demo/units/G1/setpoint \
    -u operator -P "$(cat "$work/secrets/operator/password")" -C 1 -W 60) || fail "no setpoint"
  "${in_image[@]}" "$container" basepoint history --last 1 >/dev/null || fail "no journal"
  say "Mosquitto delivers G1's setpoint: $setpoint"
}

has_data() {
  get --get "http://$prometheus/api/v1/query" --data-urlencode "query=$1" | grep '"value"'
}

check_scrape() {
  prometheus=127.0.0.1:$(free_port)
  cp deploy/prometheus/alerts.yml "$work"
  sed "s|daemon:8080|$http|" deploy/prometheus/prometheus.yml >"$work/prometheus.yml"
  background prometheus prometheus --config.file="$work/prometheus.yml" \
    --storage.tsdb.path="$work/tsdb" --web.listen-address="$prometheus"
  await has_data 'basepoint_schedules_total{status="optimal"} > 0'
  await has_data 'basepoint_plans_total > 0'
  await has_data 'count(basepoint_measured_megawatts > 0) == 40'
  await has_data 'sum(basepoint_alarm_active) == 0'
  say "Prometheus sees optimal schedules, a plan, 40 units running and no alarm"
}

check_other_cpu() {
  local qemu
  if [ "$(uname -m)" != x86_64 ] || ! qemu=$(command -v qemu-x86_64-static); then
    say "Skipped: another CPU model, which needs x86-64 and qemu-user-static"
    return
  fi
  "${in_image[@]}" --volume "$qemu:/qemu:ro" "$container" /qemu -cpu Nehalem \
    /opt/basepoint/bin/python -m kernels check || fail "the kernels on another CPU model"
}

[ "$(id -u)" -eq 0 ] || fail "run this as root"
for program in buildah curl debootstrap mosquitto mosquitto_sub prometheus python3; do
  command -v "$program" >/dev/null || fail "$program is not installed"
done
work=$(mktemp -d)
trap clean_up EXIT

if [ -z "${IMAGE:-}" ]; then
  [ -n "${BASE:-}" ] || make_base
  build
fi
deploy/make-passwords.sh "$work/secrets" daemon simulator operator
seal
start_broker
check_start
check_dispatch
check_scrape
check_other_cpu
((ready_ms <= READY_WITHIN_MS)) || fail "it must be ready within $READY_WITHIN_MS ms"
say "Passed. The image is ${IMAGE:-basepoint:local}, in buildah's store."
