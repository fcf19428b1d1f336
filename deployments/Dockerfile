# From the project's folder: docker build -f deployments/Dockerfile -t ffco2 .
FROM --platform=$BUILDPLATFORM golang:1.26.8-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH VERSION
RUN CGO_ENABLED=0 GOARCH=$TARGETARCH go build -trimpath \
    -ldflags "-s -w -X github.com/ffco2/ffco2/internal/cli.version=$VERSION" -o /out/ ./cmd/ffco2 \
    && for service in ingest calibrator partitioner; do ln -s ffco2 /out/$service; done \
    && mkdir /empty

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/ /usr/local/bin/
# A new volume takes its owner from the folder that it covers.
COPY --from=build --chown=65532:65532 /empty /data
COPY --from=build --chown=65532:65532 /empty /var/lib/ffco2
COPY --from=build --chown=65532:65532 /empty /tmp
USER 65532:65532
WORKDIR /data
ENV PATH=/usr/local/bin FFCO2_STATE_DIR=/var/lib/ffco2 FFCO2_LISTEN=0.0.0.0:8140
EXPOSE 8140
HEALTHCHECK CMD ["ffco2", "health"]
CMD ["ffco2", "run", "-c", "/data/ffco2.yaml"]
