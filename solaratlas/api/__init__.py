"""What the apps' APIs share: paging, permissions and one shape of error."""
