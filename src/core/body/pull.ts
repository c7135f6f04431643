/** Gives the next piece of some bytes, or `undefined` at their end. */
export type Pull = () => Promise<Uint8Array | undefined>

export const pullFrom = (pieces: AsyncIterator<Uint8Array> | Iterator<Uint8Array>): Pull => {
  return async () => {
    const result = await pieces.next()
    return result.done ? undefined : result.value
  }
}
