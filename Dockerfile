# Not run: no container engine was at hand when this was written.
# The image has no PostgreSQL of its own, so give it ANNALI_DATABASE_URL.
FROM golang:1.26 AS build
WORKDIR /src
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /annali ./cmd/annali && mkdir /data

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /annali /usr/local/bin/annali
COPY --from=build --chown=nonroot:nonroot /data /data
ENV ANNALI_DATA_DIR=/data ANNALI_LISTEN=:8080
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["annali"]
CMD ["serve"]
