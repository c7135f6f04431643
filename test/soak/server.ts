// A server that misbehaves at random, and a SOCKS proxy before it. It tells its parent their ports,
// and on request what it saw.

import { once } from 'node:events'
import type { AddressInfo, Server } from 'node:net'
import { socksServer } from '../support/proxies'
import { Witness } from './faults'
import { http1Server } from './http1-server'
import { http2Server } from './http2-server'

const start = async (server: Server) => {
  await once(server.listen({ host: '127.0.0.1', port: 0, backlog: 1024 }), 'listening')
  return (server.address() as AddressInfo).port
}

const witness = new Witness()
const server = process.argv[2] === '1.1' ? http1Server(witness) : http2Server(witness)

void Promise.all([start(server), start(socksServer())]).then((ports) => process.send!(ports))
process.on('message', () => process.send!(witness.report))
process.on('disconnect', () => process.exit())
