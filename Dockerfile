# This file is untried: no image has been built from it.
FROM node:26-slim AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:26-slim
WORKDIR /opt/partyscope
COPY --from=build /source/package.json ./
COPY --from=build /source/node_modules node_modules
COPY --from=build /source/dist dist
COPY --from=build /source/policies policies
COPY --from=build /source/examples/starter examples/starter
RUN mkdir /data && chown node /data
WORKDIR /data
# The user `node`, by number so that Kubernetes can tell that it is not root.
USER 1000
# Beyond loopback the sidecar needs PARTYSCOPE_DECISION_TOKEN. Behind a mapped port, set PARTYSCOPE_PUBLIC_URL too.
ENV PARTYSCOPE_HOST=0.0.0.0
EXPOSE 8181
ENTRYPOINT ["node", "/opt/partyscope/dist/src/cli/main.js"]
CMD ["serve"]
