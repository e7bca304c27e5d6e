# From the repository's root: docker build -f deploy/Dockerfile -t coincync .
FROM node:24-bookworm AS build
WORKDIR /opt/coincync
COPY . .
# An install survives a failed build of the addon; an image should not.
RUN npm ci --no-audit --no-fund \
 && test -f native/build/Release/coincync.node \
 && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-bookworm-slim
WORKDIR /opt/coincync
COPY --from=build /opt/coincync/package.json /opt/coincync/oclif.manifest.json ./
COPY --from=build /opt/coincync/bin bin
COPY --from=build /opt/coincync/dist dist
COPY --from=build /opt/coincync/node_modules node_modules
COPY --from=build /opt/coincync/native/build/Release/coincync.node native/build/Release/
RUN ln -s /opt/coincync/bin/run.js /usr/local/bin/coincync \
 && install -d -o node -g node -m 0700 /data
USER node
ENV COINCYNC_DATA_DIR=/data
VOLUME /data
ENTRYPOINT ["coincync"]
CMD ["node", "start"]
