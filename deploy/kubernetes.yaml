# Build the Dockerfile, push it to your registry and name it under `image`. The keys come first:
#   kubectl create secret generic stopline-keys --from-file=keys
apiVersion: apps/v1
kind: Deployment
metadata:
  name: stopline
spec:
  replicas: 2
  selector:
    matchLabels: {app: stopline}
  template:
    metadata:
      labels: {app: stopline}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8000"}
    spec:
      enableServiceLinks: false  # the links would set STOPLINE_PORT to a URL
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 170
      containers:
        - name: stopline
          image: stopline:0.1.0
          ports:
            - {name: http, containerPort: 8000}
          env:
            - {name: STOPLINE_API_KEYS_FILE, value: /secrets/keys}
          volumeMounts:
            - {name: keys, mountPath: /secrets, readOnly: true}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 3Gi}
          startupProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /ready, port: http}
            timeoutSeconds: 5
          lifecycle:
            preStop:  # keep answering while the pod is taken out of the service
              exec: {command: [sleep, "5"]}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
      volumes:
        - name: keys
          secret: {secretName: stopline-keys}
---
apiVersion: v1
kind: Service
metadata:
  name: stopline
spec:
  selector: {app: stopline}
  ports:
    - {name: http, port: 8000, targetPort: http}
