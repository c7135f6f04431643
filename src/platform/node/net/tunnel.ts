// Asks a proxy for a way through to the server: by CONNECT (RFC 9110 §9.3.6), or by SOCKS5.

import { constVoid } from 'fp-ts/function'
import type { Socket } from 'node:net'
import { requestHead } from '../../../http1/format'
import { type Head, ResponseParser } from '../../../http1/response-parser'
import type { ProxyError } from '../../../message/errors/error-types'
import { is, make } from '../../../message/errors/http-error'
import type { Field } from '../../../message/headers/fields'
import { defaultSettings } from '../../../message/request/settings'
import { reasonOf } from '../../../shared/describe'
import { lazy } from '../../../shared/lazy'
import { socks } from '../../../shared/packages'
import { authority } from '../../../uri/target'
import type { Route, Via } from './route'

const { isIP } = process.getBuiltinModule('node:net')
const dns = lazy(() => process.getBuiltinModule('node:dns/promises'))

export const proxyError = ({ proxy }: Via, what: string, details: object = {}): ProxyError =>
  make('ProxyError', `the proxy ${authority(proxy)} ${what}`, details)

const readHead = (socket: Socket): Promise<Head> =>
  new Promise((resolve, reject) => {
    let head: Head | undefined
    const rules = { limits: defaultSettings.limits, lax: false }
    const parser = new ResponseParser('CONNECT', rules, {
      head: (read) => (head = read),
      data: constVoid,
      end: constVoid,
    })
    const onEnd = (): void => reject(socket.errored ?? new Error('it closed the connection'))
    const onData = (bytes: Buffer): void => {
      try {
        let at = 0
        while (at < bytes.length && !head) at = parser.step(bytes, at, bytes.length)
        if (!head) return
        socket.off('data', onData).off('end', onEnd).off('close', onEnd).pause()
        if (at < bytes.length) socket.unshift(bytes.subarray(at))
        resolve(head)
      } catch (error) {
        reject(error)
      }
    }
    socket.on('data', onData).on('end', onEnd).on('close', onEnd)
  })

const byConnect = async (socket: Socket, route: Route, via: Via): Promise<void> => {
  const server = authority(route)
  const headers: Field[] = [['Host', server]]
  if (via.authorization !== undefined) headers.push(['Proxy-Authorization', via.authorization])
  socket.write(requestHead('CONNECT', server, '1.1', headers), 'latin1')
  const { status, reason } = await readHead(socket).catch((cause: unknown) => {
    const details = is(cause) ? {} : { code: 'ECONNRESET', cause }
    throw proxyError(via, `gave no answer to CONNECT: ${reasonOf(cause)}`, details)
  })
  if (status < 200 || status > 299) {
    throw proxyError(via, `answered CONNECT ${server} with ${status} ${reason}`.trim(), { status })
  }
}

const addressOf = async (hostname: string): Promise<string> => {
  if (isIP(hostname)) return hostname
  try {
    const found = await dns().lookup(hostname, { all: true })
    return (found.find(({ family }) => family === 4) ?? found[0])?.address ?? hostname
  } catch (cause) {
    throw make('ConnectError', `cannot resolve ${hostname}: ${reasonOf(cause)}`, { cause })
  }
}

const fromUtf8 = (bytes: string): string => Buffer.from(bytes, 'latin1').toString()

// The library never clears its timer, which holds on to the socket until it fires.
const longestSocksWait = 600_000

const bySocks = async (socket: Socket, route: Route, via: Via, timeout: number): Promise<void> => {
  const { scheme, hostname, port, credentials } = via.proxy
  const host = scheme === 'socks5h' ? route.hostname : await addressOf(route.hostname)
  const login = credentials && {
    userId: fromUtf8(credentials.user),
    password: fromUtf8(credentials.password),
  }
  try {
    await socks().SocksClient.createConnection({
      command: 'connect',
      proxy: { type: 5, host: hostname, port, ...login },
      destination: { host, port: route.port },
      existing_socket: socket,
      timeout: Math.min(timeout + 1000, longestSocksWait),
    })
  } catch (error) {
    // The library's error is left behind: it holds the password.
    throw proxyError(via, `would not connect to ${authority(route)}: ${reasonOf(error)}`)
  }
}

export const openTunnel = (
  socket: Socket,
  route: Route,
  via: Via,
  timeout: number,
): Promise<void> =>
  via.proxy.scheme.startsWith('socks')
    ? bySocks(socket, route, via, timeout)
    : byConnect(socket, route, via)
