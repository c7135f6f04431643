// What the soak's servers share: the drawing of faults, and the record of what they saw.

import { type ServerReport, seeded, uploadFor } from './plan'

export const random = seeded(9112)

export type Faults<F> = Array<[name: string, chance: number, fault: F]>

export class Witness {
  readonly report: ServerReport = { faults: {}, repeatedPosts: 0, wrongUploads: 0 }
  private readonly posts = new Set<number>()

  draw<F>(faults: Faults<F>) {
    let draw = random()
    const [name, , fault] = faults.find(([, chance]) => (draw -= chance) < 0) ?? []
    if (name) this.report.faults[name] = (this.report.faults[name] ?? 0) + 1
    return [name, fault] as const
  }

  /** Whether the upload came to its end. */
  takeUpload(id: number, request: NodeJS.ReadableStream & { rstCode?: number }) {
    if (this.posts.has(id)) this.report.repeatedPosts++
    this.posts.add(id)
    const pieces: Buffer[] = []
    return new Promise<boolean>((resolve) => {
      request.on('data', (piece) => pieces.push(piece)).on('error', () => resolve(false))
      request.on('end', () => {
        // Node also ends an HTTP/2 stream that was reset.
        if (request.rstCode) return resolve(false)
        if (!Buffer.concat(pieces).equals(uploadFor(id))) this.report.wrongUploads++
        resolve(true)
      })
    })
  }
}
