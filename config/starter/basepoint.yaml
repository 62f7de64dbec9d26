# From this folder: basepoint run --config basepoint.yaml
# A flag or a BASEPOINT_* variable wins over this file. `basepoint run --help` lists every setting.
fleet: fleet.yaml
broker: mqtt://127.0.0.1:1883
http: 127.0.0.1:8080    # the console and the metrics
state_dir: state        # the journal

# A shadow publishes under basepoint-shadow/, where no plant listens. Set it to false to go live.
shadow: true

# broker: mqtts://broker.example:8883
# ca_file: ca.pem
# username: daemon
# password_file: password

# A meter that fails seldom says so. Give the range of demand that your site can really have.
# demand_min_mw: 0.5
# demand_max_mw: 3.5
# demand_max_step_mw: 1
