// What the soak's client and server agree on.

/** Numbers from 0 to 1, the same for the same seed: Park and Miller's generator. */
export const seeded = (seed: number) => () => (seed = (seed * 48271) % 2147483647) / 2147483647

/** The only right body for a request. One in 64 is long enough to need several reads. */
export const bodyFor = (id: number) =>
  Buffer.alloc(id % 64 === 0 ? 10 + (id % 300_000) : 10 + (id % 2000), `${id};`)

/** What a POST with this id carries. */
export const uploadFor = (id: number) => bodyFor(id + 1)

export interface ServerReport {
  faults: Record<string, number>
  repeatedPosts: number
  wrongUploads: number
}
