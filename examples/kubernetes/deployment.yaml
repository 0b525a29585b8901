# A service with partyscope as its sidecar, on Kubernetes 1.29 or later. It is untried: it has not run on a cluster.
# The secret `partyscope` has two keys: `store`, the URL of the Redis, and `decision-token`.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: settlement
spec:
  replicas: 3
  selector:
    matchLabels: { app: settlement }
  template:
    metadata:
      labels: { app: settlement }
    spec:
      # An init container that always restarts is a sidecar: it starts before the service, and stops after it.
      initContainers:
        - name: partyscope
          image: partyscope:0.2.0
          restartPolicy: Always
          args: [serve, --max-staleness, 1m]
          # As a Deployment of its own, behind a Service, it would also need --shutdown-delay and --public-url.
          env:
            - name: PARTYSCOPE_STORE
              valueFrom: { secretKeyRef: { name: partyscope, key: store } }
            # The probes come from outside the pod, so the image listens beyond loopback, and needs this token.
            - name: PARTYSCOPE_DECISION_TOKEN
              valueFrom: { secretKeyRef: { name: partyscope, key: decision-token } }
          ports:
            - { name: partyscope, containerPort: 8181 }
          startupProbe:
            httpGet: { path: /health/ready, port: partyscope }
            periodSeconds: 1
            failureThreshold: 300
          readinessProbe:
            httpGet: { path: /health/ready, port: partyscope }
            periodSeconds: 2
          livenessProbe:
            httpGet: { path: /health/live, port: partyscope }
          resources:
            requests: { cpu: 250m, memory: 256Mi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
      containers:
        - name: settlement
          image: your-service
          env:
            - { name: SIDECAR_URL, value: "http://127.0.0.1:8181" }
            - name: SIDECAR_TOKEN
              valueFrom: { secretKeyRef: { name: partyscope, key: decision-token } }
