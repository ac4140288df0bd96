# One sweep on a cluster that KubeRay (1.6 or later) starts, grows and takes down.
# Replace IMAGE with the image of docker/Dockerfile, in a registry that your cluster can pull from.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: fairbandit-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 20Gi }
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: fairbandit-sweep
spec:
  # Add tracking.uri=http://... to log to your MLflow server instead of the store's database.
  entrypoint: >-
    fairbandit -m policy=explore_first,reward_fair_ucb,dual_heuristic
    seeds=10000 store=/data/fairbandit-store
  backoffLimit: 2 # a retry resumes from the store
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 600
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions: { mode: token } # KubeRay makes the secret
    enableInTreeAutoscaling: true
    headGroupSpec:
      rayStartParams: { num-cpus: "0", disable-usage-stats: "true" }
      template:
        spec:
          securityContext: { runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000 }
          containers:
            - name: head
              image: IMAGE
              resources:
                requests: { cpu: "2", memory: 6Gi }
                limits: { cpu: "2", memory: 6Gi }
              volumeMounts:
                - { name: results, mountPath: /data }
          volumes:
            - name: results
              persistentVolumeClaim: { claimName: fairbandit-results }
    workerGroupSpecs:
      - groupName: workers
        replicas: 1
        minReplicas: 0
        maxReplicas: 16
        rayStartParams: {}
        template:
          spec:
            securityContext: { runAsNonRoot: true, runAsUser: 1000 }
            containers:
              - name: worker
                image: IMAGE
                resources:
                  requests: { cpu: "4", memory: 4Gi }
                  limits: { cpu: "4", memory: 4Gi }
