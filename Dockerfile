FROM golang:1.26.8-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN --mount=type=cache,target=/root/.cache/go-build \
    CGO_ENABLED=0 go build -trimpath -ldflags="-s -w" -o /out/pidflow ./cmd/pidflow

FROM debian:12.11-slim
# curl is for health checks, and openssl for Mailpit's certificate. A new volume takes the owner of its mount point.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl openssl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home pidflow \
    && install -d -o pidflow -g pidflow -m 711 /var/lib/pidflow /var/lib/mail-tls
COPY --from=build /out/pidflow /usr/local/bin/pidflow
USER pidflow
ENV PIDFLOW_DATA=/var/lib/pidflow PIDFLOW_LISTEN=0.0.0.0:8080
EXPOSE 8080
CMD ["pidflow", "serve"]
