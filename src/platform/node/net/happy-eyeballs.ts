// Races the addresses of a name, as RFC 8305 says. Node's own race drops an attempt after 250 ms.

import { constVoid } from 'fp-ts/function'
import type { Socket } from 'node:net'
import { after } from '../../../core/clock'
import { codeOf, errorWithCode } from '../../../shared/describe'

const { types } = process.getBuiltinModule('node:util')

/** Waits for an event, and rejects if the socket fails or closes first. */
export const until = (socket: Socket, event: string): Promise<void> =>
  new Promise((resolve, reject) => {
    const fail = (error?: unknown): void => {
      const closed = errorWithCode('ECONNRESET', 'the connection closed')
      reject(types.isNativeError(error) ? error : (socket.errored ?? closed))
    }
    if (socket.destroyed) return fail()
    socket.on('error', fail).on('close', fail)
    socket.once(event, () => {
      socket.off('error', fail).off('close', fail)
      resolve()
    })
  })

/** §4: the families take turns, starting with that of the first address. */
const interleave = (addresses: ReadonlyArray<string>): ReadonlyArray<string> => {
  const likeFirst = (address: string): boolean =>
    address.includes(':') === addresses[0]?.includes(':')
  const [first, second] = [addresses.filter(likeFirst), addresses.filter((one) => !likeFirst(one))]
  return addresses.flatMap((_, at) => [first[at], second[at]]).filter((one) => one !== undefined)
}

// §5.
const attemptDelay = 250

export interface Winner {
  readonly socket: Socket
  readonly address: string
  /** The addresses that were tried before it, and failed or were slower. */
  readonly beaten: ReadonlyArray<string>
}

/** The first socket to connect. The others are closed. It rejects only when every attempt has failed. */
export const raceAddresses = (
  addresses: ReadonlyArray<string>,
  connect: (address: string) => Socket,
): Promise<Winner> =>
  new Promise((resolve, reject) => {
    const order = interleave(addresses)
    const waiting = [...order]
    const sockets: Socket[] = []
    const errors: unknown[] = []
    let clearTimer = constVoid

    const attempt = async (address: string): Promise<void> => {
      const socket = connect(address)
      sockets.push(socket)
      await until(socket, 'connect')
      clearTimer()
      waiting.length = 0
      for (const other of sockets.splice(0)) if (other !== socket) other.destroy()
      resolve({ socket, address, beaten: order.slice(0, order.indexOf(address)) })
    }
    const onFailure = (error: unknown): void => {
      if (errors.push(error) < addresses.length) next()
      else if (errors.length === 1) reject(error)
      else reject(Object.assign(new AggregateError(errors), { code: codeOf(errors[0]) }))
    }
    const next = (): void => {
      const address = waiting.shift()
      clearTimer()
      if (waiting.length > 0) clearTimer = after(attemptDelay, next)
      if (address !== undefined) attempt(address).catch(onFailure)
    }
    next()
  })
