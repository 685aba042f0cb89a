# For the KubeRay operator, 1.5.1 or later, which generates the cluster's token.
# Put in the image that you built from the Dockerfile, and the version of Ray that is in it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: acpar-store
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
---
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: acpar
spec:
  rayVersion: "2.61.0"
  authOptions:
    mode: token
  headGroupSpec:
    rayStartParams:
      num-cpus: "0" # its cores are for the coordinator and the service
    template:
      spec:
        securityContext: {fsGroup: 1000, fsGroupChangePolicy: OnRootMismatch}
        containers:
          - name: head
            image: &image acpar:latest
            resources:
              limits: {cpu: "4", memory: 16Gi}
            volumeMounts:
              - {name: store, mountPath: /store}
        volumes:
          - name: store
            persistentVolumeClaim: {claimName: acpar-store}
  workerGroupSpecs:
    - groupName: solvers
      replicas: 4
      minReplicas: 1
      maxReplicas: 64
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: worker
              image: *image
              resources:
                limits: {cpu: "8", memory: 16Gi}
