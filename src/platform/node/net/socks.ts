// Asks a SOCKS5 proxy for a way through to the server.

import { constVoid } from 'fp-ts/function'
import type { Socket } from 'node:net'
import type { SocksClient, SocksClientOptions } from 'socks'
import { utf8Text } from '../../../shared/bytes'
import { codeOf, reasonOf } from '../../../shared/describe'
import { cut } from '../../../shared/grammar'
import { fromByteString } from '../../../shared/native'
import { socks } from '../../../shared/packages'
import { authority } from '../../../uri/target'
import { type Destination, proxyError, type Via } from './route'

/**
 * The connect timeout is ours. The library has one too, whose timer it never clears and which holds
 * the socket until it fires. So that one is made to fire at once and do nothing.
 */
const clientFor = (options: SocksClientOptions): SocksClient => {
  const { SocksClient } = socks()
  const canSilence = 'onEstablishedTimeout' in (SocksClient.prototype as object)
  const client = new SocksClient({ ...options, timeout: canSilence ? 1 : 600_000 })
  Reflect.set(client, 'onEstablishedTimeout', constVoid)
  return client
}

/** The library's words for the failures that the network causes, and the system's names for them. */
const codes = [
  [/ConnectionRefused/, 'ECONNREFUSED'],
  [/HostUnreachable/, 'EHOSTUNREACH'],
  [/NetworkUnreachable/, 'ENETUNREACH'],
  [/TTLExpired/, 'ETIMEDOUT'],
  [/Socket closed/, 'ECONNRESET'],
] as const

const asText = (bytes = ''): string => utf8Text(fromByteString(bytes)) ?? ''

export const bySocks = (socket: Socket, to: Destination, via: Via): Promise<void> =>
  new Promise<void>((resolve, reject) => {
    const { hostname: host, port, credentials } = via.proxy
    if (socket.destroyed) throw new Error('Socket closed')
    const client = clientFor({
      command: 'connect',
      proxy: {
        type: 5,
        host,
        port,
        userId: asText(credentials?.user),
        password: asText(credentials?.password),
      },
      // The zone of a link-local address means nothing to another host.
      destination: { host: cut(to.hostname, '%')[0], port: to.port },
    })
    client.on('established', () => resolve()).on('error', reject)
    client.connect(socket)
  }).catch((error: unknown) => {
    // The library's error is left behind: it holds the password.
    const reason = reasonOf(error)
    const code = codeOf(socket.errored) ?? codes.find(([words]) => words.test(reason))?.[1]
    throw proxyError(via, `would not connect to ${authority(to)}: ${reason}`, { code })
  })
