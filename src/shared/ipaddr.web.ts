// Apart from `packages.web.ts`, because a bundler keeps this package whenever it keeps its importer.

import ipaddr from 'ipaddr.js'

export const ipAddresses = (): typeof ipaddr => ipaddr
