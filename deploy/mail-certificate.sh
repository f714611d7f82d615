#!/bin/sh
# Usage: mail-certificate.sh DIR HOST
# pidflow sends mail to another host only over TLS, so Mailpit needs a certificate. It can vouch for no other name.
set -eu
cd "$1"

[ -s cert.pem ] || openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 3650 -subj "/CN=$2" \
  -addext "subjectAltName=DNS:$2" -addext "basicConstraints=critical,CA:FALSE" -keyout key.pem -out cert.pem
