# basepoint run --config config/settings/basepoint.yaml
# A flag or a BASEPOINT_* variable wins over this file. docs/daemon.md lists every setting.
fleet: demo
broker: mqtt://127.0.0.1:1883
http: 127.0.0.1:8080
# state_dir: /var/lib/basepoint

# broker: mqtts://broker.example:8883
# ca_file: /etc/basepoint/ca.pem
# username: daemon
# password_file: /etc/basepoint/password

# A meter that fails seldom says so. These suit the demo fleet, which can give 4,817 to 12,722 MW.
demand_min_mw: 2000
demand_max_mw: 15000
demand_max_step_mw: 1000

journal_max_days: 30
journal_max_mb: 1000
