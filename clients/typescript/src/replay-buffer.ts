import { EventEmitter, once } from "node:events";

import type { Call } from "./call.js";

/** Reading ahead stops at either limit. More bytes would gain nothing, and outlive the young GC. */
const MAX_UNANSWERED = 32;
const MAX_UNANSWERED_BYTES = 2_560_000;

/** Reads requests a little ahead, and keeps each until it is answered, so that it can be resent. */
export class ReplayBuffer<Item extends { bytes: number }> {
  readonly #unanswered: Item[] = [];
  readonly #events = new EventEmitter().setMaxListeners(0);
  #answered = 0;
  #hasEnded = false;
  #failure?: { error: unknown };

  constructor(items: AsyncIterable<Item>) {
    void this.#read(items);
  }

  /** Waits for an item. After the last it gives nothing, or throws what the input threw. */
  async oldest(call: Call): Promise<Item | undefined> {
    while (this.#unanswered.length === 0 && !this.#hasEnded) {
      call.check();
      // No RPC is open to notice a deadline or an abort.
      const timer = setTimeout(() => this.#events.emit("change"), 50);
      await once(this.#events, "change");
      clearTimeout(timer);
    }
    if (this.#unanswered.length === 0 && this.#failure) throw this.#failure.error;
    return this.first;
  }

  /** Gives every unanswered item, and then each new one. Each new RPC starts with this. */
  async *replay(): AsyncGenerator<Item> {
    for (let next = this.#answered; next >= this.#answered;) {
      if (next - this.#answered < this.#unanswered.length) {
        yield this.#unanswered[next++ - this.#answered];
      } else if (this.#hasEnded) {
        return;
      } else {
        await once(this.#events, "change");
      }
    }
  }

  get first(): Item | undefined {
    return this.#unanswered[0];
  }

  /** Drops the oldest item, which has been answered. */
  acknowledge(): void {
    this.#unanswered.shift();
    this.#answered++;
    this.#events.emit("change");
  }

  close(): void {
    this.#hasEnded = true;
    this.#events.emit("change");
  }

  #isFull(): boolean {
    const count = this.#unanswered.length;
    const bytes = this.#unanswered.reduce((sum, item) => sum + item.bytes, 0);
    // However large they are, one item can be sent while another is answered.
    return count >= MAX_UNANSWERED || (count >= 2 && bytes >= MAX_UNANSWERED_BYTES);
  }

  async #read(items: AsyncIterable<Item>): Promise<void> {
    try {
      for await (const item of items) {
        this.#unanswered.push(item);
        this.#events.emit("change");
        while (this.#isFull() && !this.#hasEnded) {
          await once(this.#events, "change");
        }
        if (this.#hasEnded) break;
      }
    } catch (error) {
      this.#failure = { error };
    }
    this.close();
  }
}
