#!/bin/sh
# Give each user a random password, in FOLDER/USER/password, and write Mosquitto's file of their
# hashes, FOLDER/broker/passwords. A password that is already there is kept.
#
#   deploy/make-passwords.sh FOLDER USER...
#
# Containers read these under several user ids, so the files are readable by all who can reach
# them. Mount each folder only where it is needed, and keep FOLDER itself private.
set -eu

[ $# -ge 2 ] || { echo "usage: $0 FOLDER USER..." >&2; exit 2; }
folder=$1
shift

umask 022
mkdir -p "$folder/broker"
hashes=$(umask 077 && mktemp "$folder/broker/new.XXXXXX")
for user in "$@"; do
  file=$folder/$user/password
  mkdir -p "$folder/$user"
  [ -s "$file" ] || od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >"$file"
  printf '%s:%s\n' "$user" "$(cat "$file")" >>"$hashes"
done
mosquitto_passwd -U "$hashes"
chmod 644 "$hashes"
mv "$hashes" "$folder/broker/passwords"
