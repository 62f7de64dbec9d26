"""From a schedule to the broker: publishing, checks of delivery, and the status topics."""
